"""The page that `calandria serve` shows, and the server behind it.

The server (`serving`, `guard`, `app`, `folder`, `editing`) imports no model, so it starts at once and always answers.
All that needs one is a job in `jobs/`, which runs in a `worker` process that can be killed. The page is in `static/`.
"""
