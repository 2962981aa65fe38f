"""Metrics, reports, the papers' tables, the benchmark, and the benches that tune constants."""
