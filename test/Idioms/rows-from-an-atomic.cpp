// RUN: %twins %s %check_cxx

#include <algorithm>
#include <atomic>
#include <future>
#include <vector>

int main() {
  const int W = 64, H = 64;
  std::vector<float> img(W * H);
  std::atomic<int> row{0};
  float mx = 0;
  std::vector<std::future<void>> fs;
  for (int t = 0; t < 4; t++)
    fs.push_back(std::async(std::launch::async, [&] {
      for (int y; (y = row++) < H;)
        for (int x = 0; x < W; x++) {
          img[y * W + x] = x * y;
#ifdef SLIP
          mx = std::max(mx, img[y * W + x]); // RACE

#endif
        }
    }));
  for (auto &f : fs)
    f.get();
  return img[3] + mx;
}
