# One folder of fixtures per release. README.md says what is in it.
releases = ['0.1.0']

# A call that today's header no longer declares must stop the build.
undeclared = ['-Werror=implicit-function-declaration']

release_programs = []
foreach release : releases
  # As a system header, the released one gets no warnings, since it can never be mended.
  released_header = include_directories(release / 'include', is_system: true)
  prefix = release.underscorify()

  # The task libraries crash on purpose, so no sanitizer stands in their way.
  release_programs += shared_module(prefix + '_plant', release / 'plant.c',
    include_directories: released_header, dependencies: dependency('threads'),
    c_args: '-fno-sanitize=all')
  foreach age, header : {'released': released_header, 'current': public_header}
    release_programs += shared_module('_'.join([prefix, age, 'task']), release / 'task.c',
      include_directories: header, c_args: undeclared + ['-fno-sanitize=all'])
    release_programs += executable('_'.join([prefix, age, 'client']), release / 'client.c',
      include_directories: header, c_args: undeclared, link_with: client_library)
  endforeach
endforeach

release_tests = {
  'task_sets': 'cli',
  'traces': 'cli',
  'state': 'cli',
  'commands': 'cli',
  'live_commands': 'live',
  'c_api': 'live',
  'output': 'live',
}
foreach name, suite : release_tests
  test('release' / name, python, args: files(name + '_test.py'), suite: [suite, 'release'],
    env: environment, is_parallel: suite != 'live', timeout: 600,
    depends: [tactus, tactusd, tactus_monitor, tactus_partition, release_programs])
endforeach
