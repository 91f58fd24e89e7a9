

2.0Í
airport*Á
 ÃæŞĞ—çŞ**AIR08RX
*
$Alderhaven Airport station is closeden
*
$La gare de lâ€™aÃ©roport est fermÃ©efrZL
#
Trains pass without stopping.en
%
Les trains passent sans arrÃªt.fr