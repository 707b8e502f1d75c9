from fishframe_kernels._season_portable import Season as Season
