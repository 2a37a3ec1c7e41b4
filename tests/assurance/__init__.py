"""Checks on the project itself, which `make mutate`, `make formal` and `make soak` run."""
