// Drives two outputs from `rtbci forward serial PORT`: one for the line "L", the other for "R".
// Any other line releases both, and so does silence. Read docs/safety.md before anything moves.
//
// The pins float while the board resets, so give each a pull-down resistor.

const int LEFT_PIN = 8;
const int RIGHT_PIN = 9;
const unsigned long SILENCE_MS = 250;

char letter = 0;      // of the line so far
bool spoilt = false;  // the line so far is neither "L" nor "R"
unsigned long lineStartMs = 0;
unsigned long drivenMs = 0;

void drive(char state) {
  // Off before on, so that both are never high at once.
  if (state != 'L') digitalWrite(LEFT_PIN, LOW);
  if (state != 'R') digitalWrite(RIGHT_PIN, LOW);
  if (state == 'L') digitalWrite(LEFT_PIN, HIGH);
  if (state == 'R') digitalWrite(RIGHT_PIN, HIGH);
}

void take(char received) {
  if (received == '\n') {
    bool fresh = millis() - lineStartMs < SILENCE_MS;
    drive(fresh && !spoilt ? letter : 'U');
    drivenMs = millis();
    letter = 0;
    spoilt = false;
  } else if (letter == 0 && !spoilt && (received == 'L' || received == 'R')) {
    letter = received;
    lineStartMs = millis();
  } else if (received != '\r') {
    spoilt = true;
    drive('U');  // at once: garbage may never end its line
  }
}

void setup() {
  pinMode(LEFT_PIN, OUTPUT);
  pinMode(RIGHT_PIN, OUTPUT);
  drive('U');
  Serial.begin(115200);
}

// Never wait in here, with delay() or otherwise: the outputs would stay as they are.
void loop() {
  if (millis() - drivenMs >= SILENCE_MS) drive('U');
  if (Serial.available()) take(Serial.read());
}
