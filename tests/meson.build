check = dependency('check', required: get_option('tests'))
if not check.found()
  subdir_done()
endif

support = static_library('support', 'support/main.c', 'support/trial.c',
  dependencies: [monitor, check])
unit_tests = [
  'config/base/arith',
  'config/base/duration',
  'config/taskset_json',
  'config/base/text',
  'config/base/latch',
  'executive/channel/channel',
  'executive/channel/ports',
  'executive/channel/value_ring',
  'executive/channel/wide',
  'executive/core/time/budget_timer',
  'executive/core/time/job_clock',
  'executive/core/time/watcher',
  'executive/core/stop/safe_point',
  'executive/task/log',
  'executive/run/shared',
  'executive/sched/aside',
  'executive/sched/lending',
  'executive/sched/arrivals',
  'executive/sched/blame',
  'executive/proof/brute_force',
  'executive/proof/mixed_demand',
  'executive/sched/event',
  'executive/sched/locks',
  'executive/sched/outlook',
  'executive/sched/paper',
  'executive/sched/partitions',
  'executive/sched/precedence',
  'executive/sched/preemption',
  'executive/sched/promises',
  'executive/proof/proof',
  'executive/sched/reactions',
  'executive/sched/recovery',
  'executive/sched/slots',
  'executive/sched/takeover',
]
foreach name : unit_tests
  program = executable(name.underscorify(), name + '_test.c',
    name == 'executive/sched/promises' ? 'support/random_set.c' : [],
    link_with: [support, run_library, task_library], dependencies: [monitor, urcu, check])
  test(name, program, suite: 'unit', timeout: 600, workdir: meson.project_source_root(),
    priority: name == 'executive/sched/promises' ? 1 : 0)
endforeach

# ThreadSanitizer combines with no other sanitizer, and needs the usual places in memory.
if get_option('b_sanitize') == 'none' and not meson.is_cross_build() and cc.has_link_argument('-fsanitize=thread')
  # Only these sources are instrumented; the libraries supply the rest.
  with_threads = {
    'executive/channel/ports': files('../executive/channel/ports.c'),
    'executive/run/shared': files('../executive/channel/lane.c', '../executive/channel/ports.c',
      '../executive/channel/writer.c', '../executive/sched/queue.c', '../executive/sched/release.c',
      '../executive/sched/sched.c', '../executive/sched/sporadic/gate.c',
      '../executive/sched/sporadic/inbox.c', '../executive/sched/steering.c',
      '../executive/task/log_queue.c'),
  }
  foreach name, sources : with_threads
    program = executable(name.underscorify() + '_threads', name + '_test.c', sources,
      c_args: ['-fsanitize=thread', cc.get_supported_arguments('-Wno-tsan')],
      link_args: '-fsanitize=thread', link_with: [support, task_library], dependencies: [monitor, check])
    # It is skipped where TSan cannot even run no test.
    test(name + ' under TSan', find_program('sh'),
      args: ['-c', 'CK_RUN_SUITE=none setarch -R "$0" || exit 77; setarch -R "$0"', program],
      suite: 'unit', timeout: 600, env: {'TSAN_OPTIONS': 'halt_on_error=1', 'TACTUS_VALUES': '50000'})
  endforeach
endif

# Task libraries for the live tests. They misbehave on purpose, so no sanitizer stands in their way.
libraries = []
foreach name : ['brake', 'census', 'counter', 'device', 'endings', 'faults', 'filters', 'hostile',
  'planners', 'porters', 'probes', 'slow_timers', 'soak', 'stuck']
  libraries += shared_module(name, 'executive/libraries' / name + '.c',
    include_directories: public_header, dependencies: system,
    c_args: ['-fno-sanitize=all', '-fno-builtin'])
endforeach
libraries += shared_module('endings2', 'executive/libraries/endings.c',
  include_directories: public_header, dependencies: system, c_args: ['-fno-sanitize=all', '-DVERSION=2'])
if not meson.is_cross_build() and add_languages('cpp', required: false, native: false)
  libraries += shared_module('stuck_cxx', 'executive/libraries/stuck_cxx.cpp',
    include_directories: public_header, cpp_args: '-fno-sanitize=all')
endif

# Two examples again, with a stand-in for their device.
libraries += shared_module('can_stand_in', '../examples/can.c', 'examples/stand_in_can.c',
  include_directories: public_header,
  link_args: '-Wl,--wrap=if_nametoindex,--wrap=socket,--wrap=setsockopt,--wrap=bind')
if gpiod.found()
  libraries += shared_module('gpio_stand_in', '../examples/gpio.c', 'examples/stand_in_gpiod.c',
    include_directories: public_header, dependencies: gpiod)
endif

subdir('witness')

# libFuzzer supplies main() under tools/fuzz. Otherwise each target replays its seeds and findings.
foreach name : ['channel', 'oil', 'rtapp', 'table', 'taskset', 'trace', 'xml']
  program = executable('fuzz_' + name, 'fuzz' / name + '.c', 'fuzz/exercise.c',
    get_option('fuzz') ? [] : 'fuzz/replay.c', dependencies: [monitor, importers],
    link_args: get_option('fuzz') ? '-fsanitize=fuzzer' : [])
  test('fuzz' / name, program, args: meson.current_source_dir() / 'fuzz/inputs' / name, suite: 'unit')
endforeach

# Debian's own has the module that checks the schema.
python = find_program('/usr/bin/python3', 'python3')
environment = {
  'TACTUS_BUILD': meson.project_build_root(),
  'TACTUS_SANITIZED': get_option('b_sanitize') == 'none' ? '' : 'yes',
  'PYTHONPATH': meson.current_source_dir() / 'support',
  'PYTHONDONTWRITEBYTECODE': '1',
}
script_tests = {
  'config/import/amalthea': 'cli',
  'config/import/columns': 'cli',
  'config/import/formats': 'cli',
  'config/import/limits': 'cli',
  'config/import/osek': 'cli',
  'config/import/rtapp': 'cli',
  'config/import/table': 'cli',
  'config/schema': 'cli',
  'tools/cli/chains': 'cli',
  'tools/cli/check': 'cli',
  'tools/cli/code': 'cli',
  'tools/cli/corpus': 'cli',
  'tools/cli/placement': 'cli',
  'tools/cli/sim_cpus': 'cli',
  'tools/cli/replay': 'cli',
  'tools/cli/hard_sets': 'cli',
  'tools/cli/sim': 'cli',
  'tools/cli/sync': 'cli',
  'tools/cli/reference_sets': 'cli',
  'tools/manual': 'cli',
  'witness/timing': 'unit',
  'witness/witness': 'live',
  'tools/cli/doctor': 'live',
  'tools/cli/report': 'live',
  'tools/cli/status': 'live',
  'monitor/outputs': 'live',
  'tools/install': 'live',
  'tools/cli/run': 'live',
  'monitor/monitor': 'live',
  'executive/channel/readers': 'live',
  'executive/task/api': 'live',
  'executive/core/containment': 'live',
  'executive/core/aside': 'live',
  'executive/core/packages': 'live',
  'executive/core/preemption': 'live',
  'executive/run/chains': 'live',
  'executive/run/cpus': 'live',
  'executive/run/debug': 'live',
  'executive/run/record': 'live',
  'executive/run/sync': 'live',
  'examples/devices': 'live',
  'tools/demo': 'live',
  'tools/tutorial': 'live',
  'executive/daemon/ending': 'live',
  'executive/partition/partition': 'live',
  'executive/task/library': 'live',
  'monitor/stack': 'live',
  'executive/task/ports': 'live',
  'executive/core/reactions': 'live',
  'executive/run/reload': 'live',
  'executive/run/task_lifetime': 'live',
  'executive/core/resources': 'live',
  'executive/daemon/retry': 'live',
  'executive/daemon/service': 'live',
  'executive/core/soak': 'live',
  'executive/run/sporadic': 'live',
  'executive/core/steady': 'live',
  'executive/core/time/timers': 'live',
}
foreach name, suite : script_tests
  # Live tests share one real-time CPU, so they take turns.
  test(name, python, args: files(name + '_test.py'), suite: suite, env: environment,
    depends: [tactus, tactusd, tactus_monitor, tactus_partition, client_library, libraries, examples,
      witness],
    is_parallel: suite != 'live', timeout: 600)
endforeach

program = executable('executive_run', 'executive/run/executive_test.c', 'support/scarce.c',
  link_with: support, dependencies: [run, check], export_dynamic: true)
test('executive/run/executive', program, suite: 'live', env: environment,
  depends: [tactus_partition, libraries], is_parallel: false, timeout: 120)

subdir('release')
