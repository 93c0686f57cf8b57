"""Reading Sogou's word packs (.scel), and QQ Pinyin's (.qcel), which have the same format."""

import struct
from collections.abc import Iterator
from string import ascii_lowercase, digits
from typing import IO

from ime.base.errors import ImeError

MAGIC = b"\x40\x15\x00\x00"

_PHRASES_AT, _GROUPS_AT, _SYLLABLES_AT = 0x5C, 0x120, 0x1540
_STANDARD_SYLLABLES = """
a ai an ang ao ba bai ban bang bao bei ben beng bi bian biao bie bin bing bo bu ca cai can cang cao
ce cen ceng cha chai chan chang chao che chen cheng chi chong chou chu chua chuai chuan chuang chui
chun chuo ci cong cou cu cuan cui cun cuo da dai dan dang dao de dei den deng di dia dian diao die
ding diu dong dou du duan dui dun duo e ei en eng er fa fan fang fei fen feng fiao fo fou fu ga gai
gan gang gao ge gei gen geng gong gou gu gua guai guan guang gui gun guo ha hai han hang hao he hei
hen heng hong hou hu hua huai huan huang hui hun huo ji jia jian jiang jiao jie jin jing jiong jiu
ju juan jue jun ka kai kan kang kao ke kei ken keng kong kou ku kua kuai kuan kuang kui kun kuo la
lai lan lang lao le lei leng li lia lian liang liao lie lin ling liu lo long lou lu luan lue lun luo
lv ma mai man mang mao me mei men meng mi mian miao mie min ming miu mo mou mu na nai nan nang nao
ne nei nen neng ni nian niang niao nie nin ning niu nong nou nu nuan nue nun nuo nv o ou pa pai pan
pang pao pei pen peng pi pian piao pie pin ping po pou pu qi qia qian qiang qiao qie qin qing qiong
qiu qu quan que qun ran rang rao re ren reng ri rong rou ru rua ruan rui run ruo sa sai san sang sao
se sen seng sha shai shan shang shao she shei shen sheng shi shou shu shua shuai shuan shuang shui
shun shuo si song sou su suan sui sun suo ta tai tan tang tao te tei teng ti tian tiao tie ting tong
tou tu tuan tui tun tuo wa wai wan wang wei wen weng wo wu xi xia xian xiang xiao xie xin xing xiong
xiu xu xuan xue xun ya yan yang yao ye yi yin ying yo yong you yu yuan yue yun za zai zan zang zao
ze zei zen zeng zha zhai zhan zhang zhao zhe zhei zhen zheng zhi zhong zhou zhu zhua zhuai zhuan
zhuang zhui zhun zhuo zi zong zou zu zuan zui zun zuo
"""


def read_scel(name: str, file: IO[bytes]) -> Iterator[tuple[str, str]]:
    """Each word and its keys, from both sections. A pack has no frequencies."""

    def number(form: str = "<H") -> int:
        return int(struct.unpack(form, file.read(struct.calcsize(form)))[0])

    def field() -> bytes:
        """Read a length, and then that many bytes."""
        size = number()
        return bytes(struct.unpack(f"{size}s", file.read(size))[0])

    def text() -> str:
        return field().decode("utf-16-le")

    def pinyin() -> str:
        return " ".join(syllables.get(at, "?") for (at,) in struct.iter_unpack("<H", field()))

    try:
        file.seek(_PHRASES_AT)
        phrases, phrases_at = number("<I"), number("<I")
        file.seek(_GROUPS_AT)
        groups = number("<I")
        file.seek(_SYLLABLES_AT)
        syllables = {number(): text() for _ in range(number("<I"))}
        syllables = syllables or dict(enumerate(_STANDARD_SYLLABLES.split()))
        syllables |= enumerate(ascii_lowercase + digits, len(syllables))  # as in T恤
        for _ in range(groups):  # of homophones
            words = number()
            keys = pinyin()
            for _ in range(words):
                yield text(), keys
                field()  # its rank in the pack
        file.seek(phrases_at)
        for _ in range(phrases):
            has_syllables = number("<2xB14x") == 1
            keys = pinyin() if has_syllables else text()
            yield text(), keys
    except (struct.error, UnicodeDecodeError):
        raise ImeError(
            f"{name} is a Sogou word pack, damaged before byte {file.tell():,}; download it again"
        ) from None
