"""A question is asked of tables, in the user's words. Here it becomes a request, and the answer is put back in them.

Start at `translation.py`. The command line, `submax.pick` and the service all come through it. Messages name a
question's fields in backticks, which the command line turns into its flags.
"""
