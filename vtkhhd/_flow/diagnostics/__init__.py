"""Signs that the data cannot support the pressure that it gives, and tests of their likely causes."""
