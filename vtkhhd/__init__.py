"""Pressure fields from PIV grids and PTV tracks."""
