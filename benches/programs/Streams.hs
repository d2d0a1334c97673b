module Main (main) where

import Data.List (foldl')
import System.Environment (getArgs)

run :: Int -> Int
run n = foldl' (\t x -> (t + x) `rem` 1000000007) 0
  (take n (zipWith (+) (filter even (map (3 *) [0 ..])) (zipWith max [100 ..] (filter odd [1 ..]))))

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
