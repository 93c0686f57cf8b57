// libime as a line-by-line engine, with the dictionary that its one argument names.
// A line of Chinese is answered with the word that it predicts.
// LIBIME_MODEL_DIRS names the folder of the language model.
#include <libime/core/prediction.h>
#include <libime/core/userlanguagemodel.h>
#include <libime/pinyin/pinyincontext.h>
#include <libime/pinyin/pinyindictionary.h>
#include <libime/pinyin/pinyinime.h>

#include <algorithm>
#include <iostream>

int main(int, char **arguments) {
    auto words = std::make_unique<libime::PinyinDictionary>();
    words->load(words->SystemDict, arguments[1], libime::PinyinDictFormat::Binary);
    auto &resolver = libime::DefaultLanguageModelResolver::instance();
    auto file = resolver.languageModelFileForLanguage("zh_CN");
    libime::PinyinIME engine(std::move(words), std::make_unique<libime::UserLanguageModel>(file));
    for (std::string keys; std::getline(std::cin, keys);) {
        if (!keys.empty() && keys[0] & 0x80) {
            libime::Prediction prediction;
            prediction.setUserLanguageModel(engine.model());
            auto next = prediction.predict(std::vector{keys}, 1);
            std::cout << (next.empty() ? "" : next[0]) << std::endl;
            continue;
        }
        std::replace(keys.begin(), keys.end(), ' ', '\'');
        libime::PinyinContext typing(&engine);
        typing.type(keys);
        std::cout << typing.sentence() << std::endl;
    }
}
