// One of many objects is shared if it was found in a shared structure.
// RUN: %verify_cxx -DSLIP %s
// RUN: %check_cxx %s 2>&1 | count 0
#include <map>
#include <mutex>

struct Account {
  std::mutex mutex;
  long balance = 0;
};

class Bank {
public:
  void open(int number) {
    Account *account = new Account;
    account->balance = 10;
    std::lock_guard<std::mutex> hold(mutex);
    accounts.emplace(number, account);
  }
  void pay(int number, long amount) {
    Account *account = find(number);
    std::lock_guard<std::mutex> hold(account->mutex);
    account->balance += amount;
  }
  long balance(int number) {
    Account *account = find(number);
#ifndef SLIP
    std::lock_guard<std::mutex> hold(account->mutex);
#endif
    return account->balance; // expected-warning {{unguarded access to 'Account::balance'}}
  }

private:
  Account *find(int number) {
    std::lock_guard<std::mutex> hold(mutex);
    return accounts.at(number);
  }

  std::mutex mutex;
  std::map<int, Account *> accounts;
};
