project('user', 'c')
executable('racy', 'race.c', dependencies: dependency('threads'))
