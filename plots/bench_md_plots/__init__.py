"""Figures from bench_md result files. Every statistic comes from the file; none is computed here."""
