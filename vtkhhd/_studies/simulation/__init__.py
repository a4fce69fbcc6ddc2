"""Simulations beside measurements: comparing with one, and making a virtual experiment from one."""
