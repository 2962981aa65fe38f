"""`python -m eis_ros.demo` runs the demo."""

import sys

from eis_ros.demo.command import main

sys.exit(main())
