benchmarks = [
  shared_module('probe', 'probe.c', c_args: ['-Wconversion'],
    include_directories: [root, public_header], build_by_default: false),
  executable('benchmark-peers', 'peers.c', c_args: strict, dependencies: config, build_by_default: false),
  executable('benchmark-decision', 'decision.c', c_args: strict, dependencies: executive,
    build_by_default: false),
]
alias_target('benchmarks', benchmarks)
