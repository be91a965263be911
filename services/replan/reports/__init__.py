"""Plans for people: terminal tables, workbooks and pages."""
