examples = []
foreach name : ['pendulum', 'setpoint']
  examples += shared_module(name, name + '.c',
    c_args: ['-Wconversion'], include_directories: public_header, dependencies: system)
  # A task set names its library relative to itself, so the two stand side by side.
  configure_file(input: name + '.json', output: name + '.json', copy: true)
endforeach
