engine_sources += files('flight_time.f90', 'rough_root.f90', 'bracketed_root.f90', 'time_equation.f90',
  'prefetch.c', 'caches.f90', 'problems.f90', 'edge_cases.f90', 'triangles.f90', 'feasible_roots.f90',
  'velocities.f90', 'partials.f90', 'lambert_api.f90')
engine_signatures += files('lambert.pyf')
