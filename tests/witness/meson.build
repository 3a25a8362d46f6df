# They observe the host for the live tests, so they share no code with tactus and have no sanitizer.
witness = []
foreach name : ['witness', 'may_use_perf_event']
  witness += executable(name, name + '.c', dependencies: dependency('threads'),
    override_options: 'b_sanitize=none')
endforeach
