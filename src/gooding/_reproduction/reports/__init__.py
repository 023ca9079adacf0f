"""A module a report.

Each has `TABLES`, a dict from a name on the command line to a function that takes the back end's name
and returns a `Table`. Modules whose names begin with an underscore are not searched.
"""
