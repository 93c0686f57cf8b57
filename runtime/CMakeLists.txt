cmake_minimum_required(VERSION 3.13)
project(ime C)

# In your own project: add_subdirectory(THIS_FOLDER), then target_link_libraries(YOURS ime).
file(GLOB IME_SOURCES src/*.c)
add_library(ime STATIC ${IME_SOURCES})
target_include_directories(ime PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_features(ime PRIVATE c_std_99)

# `ime export --to c` writes the model as an array.
if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/ime_model_file.c)
  target_sources(ime PRIVATE ime_model_file.c)
endif()

if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
  endif()
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/ime_model_file.c)
    add_executable(hello examples/hello.c)
    target_link_libraries(hello ime)
  endif()
  if(UNIX)
    add_executable(ime-convert examples/convert.c)
    target_link_libraries(ime-convert ime)
  endif()
endif()
