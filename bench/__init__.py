"""Benches, which print the tables of the docs and tune constants: python -m bench.NAME"""

from bench import overrides

overrides.install()  # before any bench imports eis_ros
