"""Benches, which print the tables of the docs and tune constants: python -m bench.NAME"""
