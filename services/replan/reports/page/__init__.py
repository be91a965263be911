"""A plan as a web page, for the viewer and for the report in one file."""
