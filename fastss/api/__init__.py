"""The public verbs, one to a file: each checks its input and joins the packages below."""
