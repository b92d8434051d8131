"""Sweep file, to grid, to tasks, to the result store, to a dataset."""
