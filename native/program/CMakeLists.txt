add_library(xetile_program STATIC decode.cpp launch.cpp signature.cpp uses.cpp validate.cpp view.cpp)
target_link_libraries(xetile_program PUBLIC xetile_support)
