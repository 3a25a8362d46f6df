monitor_library = static_library('monitor',
  'bookmarks.c',
  'follower.c',
  'jsonl.c',
  'line.c',
  'storm.c',
  'table.c',
  'trace_reader.c',
  'words.c',
  c_args: strict, dependencies: executive,
)
monitor = declare_dependency(link_with: monitor_library, dependencies: executive)

monitor_sources = files(
  'main.c',
  'outputs/journal.c',
  'outputs/log.c',
  'outputs/metrics.c',
  'outputs/recorder.c',
  'outputs/terminal.c',
)
