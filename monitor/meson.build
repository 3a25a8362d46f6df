monitor_library = static_library('monitor',
  'follower.c',
  'jsonl.c',
  'table.c',
  'words.c',
  c_args: strict, dependencies: executive,
)
monitor = declare_dependency(link_with: monitor_library, dependencies: executive)
monitor_main = files('main.c')
