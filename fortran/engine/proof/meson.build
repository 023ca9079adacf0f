engine_sources += files(
  'taylor_models.f90',
  'gauss_function.f90',
  'range_boxes.f90',
  'box_contractors.f90',
  'polygons.f90',
  'conic_models.f90',
  'time_equations.f90',
  'branch_and_prune.f90',
  'proof_api.f90')
engine_signatures += files('proof.pyf')
