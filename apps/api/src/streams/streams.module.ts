import { Module } from '@nestjs/common';
import { StreamsController } from './streams.controller.js';

/** The state of the streams that checks watch. */
@Module({
  controllers: [StreamsController],
})
export class StreamsModule {}
