"""The HTML report and its tables. It is given the figures as pictures."""
