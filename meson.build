project('tactus', 'c',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>= 0.56',
  default_options: ['c_std=gnu11', 'warning_level=3', 'buildtype=debugoptimized'],
)

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE',
  '-D_FILE_OFFSET_BITS=64',
  '-DTACTUS_VERSION="@0@"'.format(meson.project_version()),
  '-Wshadow',
  '-funwind-tables',
  language: 'c',
)
# For the product alone, not for its tests.
strict = ['-Wconversion', '-Wmissing-prototypes', '-fvisibility=hidden']

root = include_directories('.')
jansson = dependency('jansson', version: '>= 2.11')
libsystemd = dependency('libsystemd')
system = [
  dependency('threads'),
  cc.find_library('m'),
  cc.find_library('dl', required: false),
]

subdir('config')
subdir('executive')
subdir('monitor')
subdir('tools/cli')

# The programs stand in one folder, here and when installed: that is how they find each other.
tactus = executable('tactus', tactus_sources, tactusd_options,
  c_args: strict, dependencies: [monitor, importers, tasks, dependency('ncursesw')],
  install: true, export_dynamic: true)
tactus_monitor = executable('tactus-monitor', monitor_sources,
  c_args: strict, dependencies: [monitor, libsystemd], install: true)
tactusd = executable('tactusd', tactusd_sources,
  c_args: strict, dependencies: run, install: true,
  export_dynamic: true, link_args: '-Wl,-z,now')

tactus_partition = executable('tactus-partition', partition_sources,
  c_args: strict, dependencies: [tasks, dependency('libseccomp', version: '>= 2.5')],
  install: true, export_dynamic: true, link_args: '-Wl,-z,now')

install_man('docs/man/tactus.1', 'docs/man/tactusd.1', 'docs/man/tactus-monitor.1',
  'docs/man/tactus-partition.1')

subdir('tools/benchmark')
subdir('examples')
subdir('systemd')
subdir('tests')
