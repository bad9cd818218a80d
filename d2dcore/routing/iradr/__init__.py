"""The paper's method, I-RA-DR: a power step and a routing step in turn."""
