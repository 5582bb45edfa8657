"""The field's benchmark formats."""

from lrshop.readers.benchmarks.reading import read_benchmark

__all__ = ["read_benchmark"]
