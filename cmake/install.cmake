include(CMakePackageConfigHelpers)

foreach(program bench_md bench_md_emu bench_md_mpi)
  if(TARGET ${program})
    install(TARGETS ${program})
  endif()
endforeach()
install(DIRECTORY configs contenders plots DESTINATION "${BENCH_MD_DATADIR}" PATTERN __pycache__ EXCLUDE)
install(FILES harness/main.cpp DESTINATION "${BENCH_MD_DATADIR}/harness")
install(FILES completions/bench_md DESTINATION "${CMAKE_INSTALL_DATADIR}/bash-completion/completions")
install(FILES README.md LICENSE CITATION.cff DESTINATION "${CMAKE_INSTALL_DOCDIR}")
install(DIRECTORY docs examples DESTINATION "${CMAKE_INSTALL_DOCDIR}" PATTERN build* EXCLUDE)

set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/bench_md")
install(TARGETS bench_md_md bench_md_kernels bench_md_roofline bench_md_harness bench_md_cpu_variants
  EXPORT bench_md_targets OBJECTS DESTINATION "${CMAKE_INSTALL_LIBDIR}/bench_md")
install(DIRECTORY md kernels roofline harness DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/bench_md"
  FILES_MATCHING PATTERN *.h PATTERN *.inc PATTERN *.cuh)
install(EXPORT bench_md_targets NAMESPACE bench_md:: DESTINATION "${package_dir}")
configure_package_config_file(cmake/bench_md-config.cmake.in bench_md-config.cmake
  INSTALL_DESTINATION "${package_dir}" PATH_VARS BENCH_MD_DATADIR)
write_basic_package_version_file(bench_md-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/add_program.cmake "${PROJECT_BINARY_DIR}/bench_md-config.cmake"
              "${PROJECT_BINARY_DIR}/bench_md-config-version.cmake" DESTINATION "${package_dir}")

set(CPACK_GENERATOR TGZ)
find_program(BENCH_MD_DPKG_SHLIBDEPS dpkg-shlibdeps)
if(BENCH_MD_DPKG_SHLIBDEPS)
  list(APPEND CPACK_GENERATOR DEB)
endif()
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The bench_md authors")
set(CPACK_PACKAGE_VENDOR "${CPACK_PACKAGE_CONTACT}")
set(CPACK_RESOURCE_FILE_LICENSE "${PROJECT_SOURCE_DIR}/LICENSE")
set(CPACK_PACKAGE_DIRECTORY "${PROJECT_BINARY_DIR}")
set(CPACK_DEBIAN_PACKAGE_NAME bench-md)  # Debian allows no underscore.
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "python3 (>= 3.10), python3-matplotlib (>= 3.6)")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "openmpi-bin, lammps")
include(CPack)
