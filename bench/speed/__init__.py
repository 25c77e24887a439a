"""The service and its peers, timed over HTTP in one run: `python -m bench.speed --help`."""
