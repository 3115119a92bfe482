"""The questions that a caller asks of a study: arguments checked, results stamped."""
