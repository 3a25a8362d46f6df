config_library = static_library('config',
  'after_json.c',
  'base/allocate.c',
  'base/arith.c',
  'base/duration.c',
  'base/messages.c',
  'base/options.c',
  'base/program.c',
  'base/snapshot.c',
  'base/text.c',
  'chain_json.c',
  'cpus_json.c',
  'json/fields.c',
  'json/json_load.c',
  'json/json_syntax.c',
  'port_json.c',
  'precedence.c',
  'preemption_cost.c',
  'script.c',
  'set_options.c',
  'sharing.c',
  'source.c',
  'sync_json.c',
  'task_json.c',
  'taskset.c',
  'taskset_json.c',
  'ties.c',
  'view.c',
  c_args: strict, include_directories: root, dependencies: jansson,
)
config = declare_dependency(
  link_with: config_library, include_directories: root, dependencies: [jansson, system])

# Only its headers: import/xml.c loads the library when it is needed.
libxml2 = dependency('libxml-2.0', include_type: 'system').partial_dependency(compile_args: true)
import_library = static_library('import',
  'import/amalthea.c',
  'import/arxml.c',
  'import/column.c',
  'import/csv.c',
  'import/draft.c',
  'import/import.c',
  'import/oil.c',
  'import/osek.c',
  'import/rtapp.c',
  'import/scanner.c',
  'import/table.c',
  'import/tree.c',
  'import/xml.c',
  c_args: strict, dependencies: [config, libxml2],
)
importers = declare_dependency(link_with: import_library, dependencies: config)

install_data('taskset.schema.json')
