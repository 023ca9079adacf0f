/* The body of `prefetch` in caches.f90: Fortran has no word for it. */
enum { doubles_in_cache_line = 8 };

void gooding_prefetch(int count, const double *numbers)
{
#ifdef __GNUC__
#pragma GCC unroll 8
    for (int i = 0; i < count; i += doubles_in_cache_line)
        __builtin_prefetch(numbers + i);
#endif
}
