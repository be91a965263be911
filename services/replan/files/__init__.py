"""Read plant definitions, spreadsheets and saved events as people really save them."""
