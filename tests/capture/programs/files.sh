#!/bin/bash
# Does to files in the present folder what programs commonly do, and prints what it finds.
# shellcheck disable=SC2016,SC2012,SC2094
exec 2>&1
umask 027

mkdir -p top/middle empty && echo one >top/middle/file && echo two >>top/middle/file
ln top/middle/file hard && ln -s top/middle/file soft && ln -s nowhere dangling && mkfifo fifo
cat hard soft dangling
chmod 604 hard && touch -d '2001-02-03 04:05:06 UTC' hard
stat -c '%n %F %a %s %h %Y %u' hard top/middle/file
stat -c '%N %F %a' soft fifo top

# What must fail.
rmdir top
mkdir top
mv empty top/middle/file
(set -C && echo again >hard)

# A descriptor keeps its file, and a folder's files follow it, when names change.
exec 3<top/middle/file 4>gone
mv top moved && rm gone && echo still >&4 && cat <&3 && cat moved/middle/file
echo new >new && exec 5<new && echo newer >newer && mv newer new && cat - new <&5

# More than one message's worth of bytes, and of names.
seq 50000 >long && cksum long && truncate -s 70001 long && cksum long
dd if=/dev/zero of=long bs=1 count=3 seek=100000 conv=notrunc,fsync status=none && cksum long
mkdir many && (cd many && seq -f '%060g' 120 | xargs touch && ls | cksum)
rm -r many

flock hard sh -c 'flock -n hard true || echo locked'
printf '#!/bin/sh\necho script "$1"\n' >script && chmod +x script && ./script ran
cp /usr/bin/echo program && ./program copied
echo through >fifo &
cat fifo
sqlite3 bank.db 'PRAGMA journal_mode = WAL; CREATE TABLE t (n); INSERT INTO t VALUES (7); SELECT n FROM t'
find . -printf '%p %y %m\n' | sort
