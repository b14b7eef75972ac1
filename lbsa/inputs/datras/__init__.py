"""ICES DATRAS exchange files, of any vintage and packing, as hauls, lengths and sampled fish."""

from lbsa.inputs.datras.survey import Datras, Sample, read_datras

__all__ = ["Datras", "Sample", "read_datras"]
