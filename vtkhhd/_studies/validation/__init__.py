"""The paper's studies, run through the public functions so that they measure what users get."""
