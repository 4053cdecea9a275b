import { Controller } from '@nestjs/common';
import { EventPattern, Payload } from '@nestjs/microservices';
import type { Message, Queue } from '#libs/bus';
import { ExecutorService } from './executor.service.js';

/** Receives the bus's announcements of waiting jobs. */
@Controller()
export class JobsController {
  constructor(private readonly executor: ExecutorService) {}

  @EventPattern('jobs' satisfies Queue)
  jobWaiting(@Payload() { id }: Message): Promise<void> {
    return this.executor.workOn(id);
  }
}
