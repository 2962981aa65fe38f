"""Metrics, reports, the papers' tables, and the benchmark."""
