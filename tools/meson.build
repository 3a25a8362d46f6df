tactus_sources = files(
  'activate.c',
  'chart.c',
  'check.c',
  'child.c',
  'main.c',
  'run.c',
  'sim.c',
  'tail.c',
  'trace_file.c',
)
