"""The work that needs a model. It runs in a worker process, and never in the server."""
