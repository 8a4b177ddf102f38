/** The end of static data: a port gives the module this much memory instead of a whole 64 KiB page. */
export function memoryBytes(): usize {
  return __heap_base;
}
