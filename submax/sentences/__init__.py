"""A result in words, as the command line, a notebook and the console all show it. Start at `headline.py`."""
