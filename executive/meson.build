executive_library = static_library('executive',
  'channel/client.c',
  'channel/control.c',
  'channel/description.c',
  'channel/folder.c',
  'channel/histogram.c',
  'channel/mapping.c',
  'channel/ports.c',
  'channel/reader.c',
  'channel/validate.c',
  'channel/writer.c',
  'host/cpu.c',
  'linux/log_format.c',
  'linux/log_queue.c',
  'host/sysfile.c',
  'host/throttle.c',
  'proof/timed_proof.c',
  'sched/blame.c',
  'sched/gate.c',
  'sched/guard_demand.c',
  'sched/guard_plan.c',
  'sched/inbox.c',
  'sched/policy.c',
  'proof/cycle.c',
  'proof/demand.c',
  'proof/explain.c',
  'proof/headroom.c',
  'proof/judge.c',
  'proof/plan.c',
  'proof/plan_check.c',
  'proof/proof.c',
  'proof/rehearse.c',
  'proof/search.c',
  'sched/protect.c',
  'sched/queue.c',
  'sched/reaction.c',
  'sched/release.c',
  'sched/sched.c',
  'sched/slack.c',
  'sched/takeover.c',
  'sim/arrivals.c',
  'sim/sim.c',
  c_args: strict, dependencies: config,
)
executive = declare_dependency(link_with: executive_library, dependencies: config)

# What runs tasks, in tactusd and in a partition alike.
runtime_sources = files(
  'linux/api.c',
  'linux/arguments.c',
  'linux/code.c',
  'linux/library.c',
  'linux/partition/link.c',
  'linux/port.c',
  'linux/roster.c',
  'linux/symbols.c',
)

partition_sources = runtime_sources + files(
  'linux/partition/confine.c',
  'linux/partition/warden.c',
  'linux/partition/worker.c',
  'linux/partition/worker_api.c',
)

tactusd_sources = runtime_sources + files(
  'linux/admission.c',
  'linux/api_local.c',
  'linux/calibrate.c',
  'linux/changeover.c',
  'linux/dispatch.c',
  'linux/hook.c',
  'linux/host.c',
    'linux/idle.c',
    'linux/interpose.c',
  'linux/notify.c',

  'linux/lifecycle.c',
  'linux/main.c',
  'linux/meter.c',
  'linux/partition/gauge.c',
  'linux/partition/handover.c',
  'linux/partition/keeper.c',
  'linux/partition/partition.c',
  'linux/partition/warden_link.c',
  'linux/program.c',
  'linux/reload.c',
  'linux/resource.c',
  'linux/runner.c',
  'linux/service.c',
  'linux/sleeper.c',
  'linux/stack.c',
  'linux/supervisor.c',
  'linux/trigger.c',
  'linux/watchdog.c',
)

public_header = include_directories('include')
install_headers('include/tactus.h')

# The prefix is found from the file's own place, so an installed tree can be moved.
configure_file(input: 'tactus.pc.in', output: 'tactus.pc', install_dir: 'share/pkgconfig',
  configuration: {'version': meson.project_version(), 'includedir': get_option('includedir')})
# Beside the other for any prefix of one's own, and there with a run path, so that nothing else is needed.
in_system = get_option('prefix') == '/usr'
configure_file(input: 'tactus-client.pc.in', output: 'tactus-client.pc',
  install_dir: (in_system ? get_option('libdir') : 'share') / 'pkgconfig',
  configuration: {
    'version': meson.project_version(),
    'libdir': get_option('libdir'),
    'paths': in_system ? '' : '-L${libdir} -Wl,-rpath,${libdir}',
  })

client_library = shared_library('tactus-client', 'channel/client.c',
  c_args: strict, dependencies: executive, soversion: 1, install: true,
  link_args: '-Wl,--gc-sections')
