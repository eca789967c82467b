"""A study: the runs that a config asks for, and the jobs that make them. The workflow's rules only name these."""
