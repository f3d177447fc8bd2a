"""Bridges to solvers that were not written for fwverify."""
