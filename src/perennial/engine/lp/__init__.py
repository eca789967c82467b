"""Stage solvers behind one protocol: the compiled kernel and HiGHS."""
