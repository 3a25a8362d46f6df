libdw = dependency('libdw')
monitor_library = static_library('monitor',
  'bookmarks.c',
  'csv.c',
  'follower.c',
  'jsonl.c',
  'line.c',
  'place.c',
  'port_value.c',
  'quote.c',
  'stack.c',
  'storm.c',
  'table.c',
  'trace_reader.c',
  'trace_values.c',
  'words.c',
  c_args: strict, dependencies: [executive, libdw],
)
monitor = declare_dependency(link_with: monitor_library, dependencies: [executive, libdw])

monitor_sources = files(
  'main.c',
  'outputs/journal.c',
  'outputs/log.c',
  'outputs/metrics.c',
  'outputs/recorder.c',
  'outputs/terminal.c',
)
