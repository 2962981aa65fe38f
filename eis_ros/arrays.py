"""Names for the kinds of array that the code passes around, and the identity matrix."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[Any]
Matrix: TypeAlias = NDArray[Any]
Points: TypeAlias = NDArray[Any]  # one point a row
Image: TypeAlias = NDArray[Any]  # rows × columns, or rows × columns × channels

I3 = np.eye(3)
I3.flags.writeable = False
