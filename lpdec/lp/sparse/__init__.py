"""The engine for long codes with a sparse H: a revised dual simplex method on sparse factors."""
