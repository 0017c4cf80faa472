// A worker with a stop flag that one side forgets to lock.
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

class Worker {
public:
  Worker() : thread(&Worker::work, this) {}

  ~Worker() {
    stopping = true; // The fault: this needs the mutex too.
    wake.notify_one();
    thread.join();
  }

  void add(int job) {
    std::lock_guard<std::mutex> lock(mutex);
    jobs.push_back(job);
    wake.notify_one();
  }

private:
  void work() {
    std::unique_lock<std::mutex> lock(mutex);
    while (!stopping) {
      if (jobs.empty())
        wake.wait(lock);
      else
        jobs.pop_front();
    }
  }

  std::mutex mutex;
  std::condition_variable wake;
  std::deque<int> jobs;
  bool stopping = false;
  std::thread thread;
};

int main() {
  Worker worker;
  worker.add(1);
}
