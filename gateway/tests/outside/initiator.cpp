// A QuickFIX initiator. It sends each line of its input (fields with | between them),
// prints the application messages that it gets and the session messages that it sends, and
// logs out at the end of its input.

#include <quickfix/Application.h>
#include <quickfix/FileStore.h>
#include <quickfix/Session.h>
#include <quickfix/SocketInitiator.h>

#include <algorithm>
#include <iostream>
#include <sstream>

class Printer : public FIX::NullApplication {
    void onLogon(const FIX::SessionID&) override { std::cout << "logged on" << std::endl; }

    void toAdmin(FIX::Message& message, const FIX::SessionID&) override {
        if (message.getHeader().getField(35) == "A") message.setField(554, "secret");
        print("out", message);
    }

    void fromApp(const FIX::Message& message, const FIX::SessionID&) throw() override {
        print("in", message);
    }

    static void print(const std::string& direction, const FIX::Message& message) {
        std::string text = message.toString();
        std::replace(text.begin(), text.end(), '\x01', '|');
        std::cout << direction + " " + text + "\n" << std::flush;
    }
};

int main(int, char** arguments) {
    FIX::SessionSettings settings(arguments[1]);
    Printer printer;
    FIX::FileStoreFactory store(settings);
    FIX::SocketInitiator initiator(printer, store, settings);
    initiator.start();
    for (std::string line; std::getline(std::cin, line);) {
        FIX::Message message;
        std::istringstream fields(line);
        for (std::string tag, value; std::getline(fields, tag, '=') && std::getline(fields, value, '|');) {
            FIX::FieldMap& part = tag == "35" ? static_cast<FIX::FieldMap&>(message.getHeader()) : message;
            part.setField(std::stoi(tag), value);
        }
        FIX::Session::sendToTarget(message, *settings.getSessions().begin());
    }
    initiator.stop();
}
