

2.0Ä§·œp
1*k
‰Ú‡œ¿˛‡œ
‡éÊœ**S*Q008B

https://x.exampleenR

Worksen

TravauxfrZ

Morepp
2*k*"
f08:50:0020260504*
x08B

https://x.exampleenR

Worksen

TravauxfrZ

Morep^
3*Y
à≤·œ*R*D08B

https://x.exampleenR

Worksen

TravauxfrZ

Morep