tactus_sources = files(
  'activate.c',
  'chart.c',
  'check.c',
  'child.c',
  'command.c',
  'main.c',
  'port.c',
  'port_value.c',
  'run.c',
  'sim.c',
  'tail.c',
  'trace_file.c',
)
