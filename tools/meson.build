embedded = custom_target('embedded',
  input: ['report/page.css', 'report/page.html', 'report/page.js'],
  output: 'embedded.c', command: [find_program('embed'), '@INPUT@'], capture: true)

tactus_sources = [embedded] + files(
  'activate.c',
  'chart.c',
  'check.c',
  'child.c',
  'command.c',
  'doctor/doctor.c',
  'doctor/kernel.c',
  'doctor/latency.c',
  'doctor/power.c',
  'doctor/rights.c',
  'main.c',
  'out_file.c',
  'overview.c',
  'port.c',
  'port_value.c',
  'reload.c',
  'report/history.c',
  'report/page.c',
  'report/perfetto.c',
  'report/report.c',
  'run.c',
  'sim.c',
  'status.c',
  'tail.c',
  'top.c',
)

install_data('completion.bash', rename: 'tactus',
  install_dir: get_option('datadir') / 'bash-completion/completions')
