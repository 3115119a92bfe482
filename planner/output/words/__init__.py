"""Words and number formats that the terminal and the report share."""
