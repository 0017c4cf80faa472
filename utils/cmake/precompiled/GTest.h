// The library headers that the unit tests include.
#include "Support.h"
#include <gtest/gtest.h>
#include <random>
