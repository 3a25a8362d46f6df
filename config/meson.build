config_library = static_library('config',
  'arith.c',
  'duration.c',
  'fields.c',
  'json_syntax.c',
  'options.c',
  'port_json.c',
  'script.c',
  'source.c',
  'task_json.c',
  'taskset.c',
  'taskset_json.c',
  'text.c',
  'util.c',
  c_args: strict, include_directories: root, dependencies: jansson,
)
config = declare_dependency(
  link_with: config_library, include_directories: root, dependencies: [jansson, system])
