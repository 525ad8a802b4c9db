"""AR(1) errors in continuous time, for rows that are not whole steps apart."""
