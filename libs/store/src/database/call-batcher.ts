const LARGEST_GROUP = 500;
const PATIENCE_MS = 250;

interface Call<Question, Answer> {
  question: Question;
  resolve: (answer: Answer | Promise<Answer>) => void;
  reject: (error: unknown) => void;
}

/**
 * Turns calls that come close together into one statement. A call never joins a group that has set
 * out, so it sees all that was committed before it, and a lone call waits for no timer.
 */
export class CallBatcher<Question, Answer> {
  private readonly waiting: Call<Question, Answer>[] = [];
  private isBusy = false;

  /** `answerAll` gives an answer for each question, in their order. */
  constructor(
    private readonly answerAll: (questions: Question[]) => Promise<(Answer | Promise<Answer>)[]>,
  ) {}

  ask(question: Question): Promise<Answer> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ question, resolve, reject });
      this.sendSoon();
    });
  }

  private sendSoon(): void {
    if (this.isBusy || this.waiting.length === 0) {
      return;
    }
    this.isBusy = true;
    setImmediate(() => void this.send(this.waiting.splice(0, LARGEST_GROUP)));
  }

  private async send(calls: Call<Question, Answer>[]): Promise<void> {
    let isOverdue = false;
    const letNextGo = (): void => {
      this.isBusy = false;
      this.sendSoon();
    };
    // One connection that hangs must not hold up every later call.
    const patience = setTimeout(() => {
      isOverdue = true;
      letNextGo();
    }, PATIENCE_MS);
    try {
      const answers = await this.answerAll(calls.map((call) => call.question));
      calls.forEach((call, index) => call.resolve(answers[index] as Answer));
    } catch (error) {
      for (const call of calls) {
        call.reject(error);
      }
    }
    clearTimeout(patience);
    if (!isOverdue) {
      letNextGo();
    }
  }
}
